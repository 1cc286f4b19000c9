// For the fault tests: `NAME SIGNAL` ends a running service and keeps its data, and `NAME resume` starts it again.
import { SERVICES } from './all.mjs';
import { halt, resume } from './daemon.mjs';

const [name, action] = process.argv.slice(2);
const service = SERVICES.find((each) => each.name === name);
process.exitCode = Number(!(await (action === 'resume' ? resume(service) : halt(service, action))));
