"""Runs the filters of the `particles` package on request.

The first line of standard input is JSON with the model and the returns. Each later line names a filter and a number
of particles, and is answered with that run's seconds and log likelihood.
"""

import json
import sys
import time

import numpy as np
import particles
from particles import state_space_models as ssm

setup = json.loads(sys.stdin.readline())
model = ssm.StochVol(mu=setup["theta"], rho=1 - setup["kappa"], sigma=setup["sigma"])
returns = np.array(setup["returns"])
np.random.seed(1)

FILTERS = {
    "bootstrap": (ssm.Bootstrap, False),
    "auxiliary": (ssm.AuxiliaryPF, False),
    "SQMC": (ssm.Bootstrap, True),
}

for line in sys.stdin:
    name, count = json.loads(line)
    kind, qmc = FILTERS[name]
    run = particles.SMC(fk=kind(ssm=model, data=returns), N=count, qmc=qmc, collect="off")
    start = time.perf_counter()
    run.run()
    print(json.dumps({"seconds": time.perf_counter() - start, "logLikelihood": run.logLt}), flush=True)
