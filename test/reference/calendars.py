"""Writes calendars.json: by year, a count and a digest of the sessions that exchange-calendars gives.

    python calendars.py > calendars.json
    python calendars.py XTKS 2009        # the lines behind one digest

ingest/calendars/shipped/catalogue.test.ts makes the same of the shipped calendars. A session is a line: its date, and
each time at which it opens or shuts, in minutes since 1970. Where Tailwatch departs from exchange-calendars on purpose,
the departure is made here too, and counted.
"""

import hashlib
import json
import sys
from collections import Counter

import exchange_calendars
import pandas as pd

YEARS = {name: (2000, 2049) for name in ["XNYS", "CMES", "XLON", "XETR", "XPAR", "XAMS", "XBRU", "XLIS", "XHKG"]}
# Its table of Japan's equinoxes ends in March 2040.
YEARS.update({"XNYS": (1993, 2049), "XTKS": (2000, 2039), "24/7": (2000, 2049)})


def at(day, zone, *times):
    return [pd.Timestamp(f"{day} {time}", tz=zone) for time in times]


def chicago(sessions, zone):
    """Equity futures close at 12:15 when New York has a half day."""
    new_york = exchange_calendars.get_calendar("XNYS", start="2000-01-01", end="2049-12-31")
    for day in new_york.early_closes.strftime("%Y-%m-%d"):
        if day != "2003-12-26":
            yield "half days end at 12:15", day, sessions[day][:1] + at(day, zone, "12:15")


def xetra(sessions, zone):
    for day, edges in sessions.items():
        if "2000-06-02" <= day < "2003-11-03":
            yield "open until 20:00", day, edges[:1] + at(day, zone, "20:00")


def tokyo(sessions, zone):
    days = list(sessions)
    for i, day in enumerate(days):
        is_first_or_last = i == 0 or days[i - 1][:4] != day[:4] or day[:4] != days[min(i + 1, len(days) - 1)][:4]
        if is_first_or_last and day <= "2009-01-05":
            yield "no afternoon at New Year", day, at(day, zone, "09:00", "11:00")
        elif day < "2011-11-21":
            afternoon = "13:00" if "2006-01-19" <= day < "2006-04-24" else "12:30"
            yield "longer lunch", day, at(day, zone, "09:00", "11:00", afternoon, "15:00")


def hong_kong(sessions, zone):
    eves = ["2001-01-23", "2002-02-11", "2004-01-21", "2005-02-08", "2008-02-06", "2011-02-02"]
    for day, edges in sessions.items():
        if day in eves:
            yield "half day before the lunar New Year", day, at(day, zone, "10:00", "12:30")
        elif day < "2011-03-07" and len(edges) == 4:
            yield "longer lunch", day, at(day, zone, "10:00", "12:30", "14:30", "16:00")
        elif day < "2012-03-05" and len(edges) == 4:
            yield "longer lunch", day, at(day, zone, "09:30", "12:00", "13:30", "16:00")
    for day in ["2029-09-24", "2033-10-03", "2036-10-06", "2037-04-07", "2042-04-08", "2046-09-17", "2048-04-07", "2049-09-13"]:
        yield "a holiday moves off a Sunday or another holiday", day, []
    # Its lunar months of 2034 are one early.
    for day in ["2034-04-26", "2034-05-22", "2034-08-29", "2034-09-21"]:
        yield "the festivals of 2034", day, at(day, zone, "09:30", "12:00", "13:00", "16:00")
    for day in ["2034-05-25", "2034-06-20", "2034-09-28", "2034-10-20"]:
        yield "the festivals of 2034", day, []


DEPARTURES = {"CMES": chicago, "XETR": xetra, "XTKS": tokyo, "XHKG": hong_kong}


def lines_of(name):
    """The sessions' lines by year, and how many sessions each departure has changed."""
    first, last = YEARS[name]
    calendar = exchange_calendars.get_calendar(name, start=f"{first}-01-01", end=f"{last}-12-31")
    table = calendar.schedule[["open", "break_start", "break_end", "close"]]
    sessions = {f"{day:%Y-%m-%d}": [each for each in edges if pd.notna(each)] for day, *edges in table.itertuples()}
    changed = Counter()
    for why, day, edges in list(DEPARTURES[name](sessions, calendar.tz)) if name in DEPARTURES else []:
        changed[why] += edges != sessions.get(day, [])
        sessions[day] = edges
    years = {}
    for day, edges in sorted(sessions.items()):
        if edges:
            years.setdefault(day[:4], []).append(" ".join([day] + [str(int(each.timestamp()) // 60) for each in edges]))
    return years, changed


def summary_of(name):
    years, changed = lines_of(name)
    digests = [f"{len(lines)} {hashlib.sha256(chr(10).join(lines).encode()).hexdigest()[:8]}" for lines in years.values()]
    return {"from": YEARS[name][0], "departures": changed, "years": digests}


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print("\n".join(lines_of(sys.argv[1])[0][sys.argv[2]]))
    else:
        calendars = {name: summary_of(name) for name in YEARS}
        print(json.dumps({"version": exchange_calendars.__version__, "calendars": calendars}, indent=2))
