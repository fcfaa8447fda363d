CREATE TABLE series (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,       -- 'tag', or 'figure' for a monitor's result
    name TEXT NOT NULL,       -- PS3.suction; MONITOR.FIGURE; MONITOR.LISTING.ROW.COLUMN
    dimension TEXT NOT NULL,  -- what it measures, such as 'pressure'
    unit TEXT NOT NULL,       -- the SI unit of its values, such as Pa
    label TEXT NOT NULL,
    UNIQUE (kind, name, dimension)
);

CREATE TABLE segments (
    -- A few minutes of scans, kept or thinned as one. Its first scan holds every tag.
    id INTEGER PRIMARY KEY,
    first_scan INTEGER NOT NULL,
    last_scan INTEGER NOT NULL,
    steady_start REAL NOT NULL,
    steady_end REAL NOT NULL,
    restarted INTEGER NOT NULL,  -- 1 if the agent was started or reloaded here
    incident TEXT,               -- the incident it is kept for, if any
    engine_state TEXT            -- JSON: what the engine remembered before the first scan
);

CREATE TABLE scans (
    id INTEGER PRIMARY KEY,  -- the true order, whatever the calendar clock did
    time REAL NOT NULL,      -- UTC, seconds since 1970, as is every time but steady ones
    steady REAL NOT NULL,    -- seconds on the agent's clock that never steps
    health TEXT              -- JSON: links and the agent's own faults; NULL if as before
);

CREATE INDEX scans_by_time ON scans (time);

CREATE TABLE samples (
    -- One row for each new reading. With no row in a scan, the tag's last row still holds.
    scan INTEGER NOT NULL REFERENCES scans (id),
    series INTEGER NOT NULL REFERENCES series (id),
    value REAL,               -- SI; NULL if bad
    quality TEXT NOT NULL,    -- good, uncertain, bad or stale
    age_ms INTEGER NOT NULL,  -- how long before the scan it was measured
    reason TEXT,              -- why it is not good
    source_time REAL,         -- the server's own timestamp
    PRIMARY KEY (scan, series)
) WITHOUT ROWID;

CREATE TABLE summaries (
    -- Good values by the minute and by the hour.
    period_s INTEGER NOT NULL,  -- 60 or 3600
    time INTEGER NOT NULL,      -- the start of the period
    series INTEGER NOT NULL REFERENCES series (id),
    min REAL NOT NULL,
    mean REAL NOT NULL,
    max REAL NOT NULL,
    count INTEGER NOT NULL,
    PRIMARY KEY (period_s, time, series)
) WITHOUT ROWID;

CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL NOT NULL,
    kind TEXT NOT NULL,  -- trip, start, advice, alarm, agent, ...
    text TEXT NOT NULL,
    place TEXT NOT NULL,
    incident TEXT,
    data TEXT NOT NULL   -- JSON, in SI, with the unit ending each key
);

CREATE INDEX events_by_time ON events (time);

CREATE INDEX events_by_kind ON events (kind);

CREATE INDEX events_by_incident ON events (incident) WHERE incident IS NOT NULL;

CREATE TABLE incidents (
    id TEXT PRIMARY KEY NOT NULL,
    title TEXT NOT NULL,
    time REAL NOT NULL,
    end_time REAL  -- NULL while it is open
);

CREATE TABLE pump_changes (
    incident TEXT NOT NULL REFERENCES incidents (id),
    time REAL NOT NULL,
    kind TEXT NOT NULL,     -- trip or start
    station TEXT NOT NULL,
    pumps TEXT NOT NULL,    -- JSON list of names
    evidence TEXT NOT NULL  -- status, speed, pressure or wave
);

CREATE INDEX pump_changes_by_incident ON pump_changes (incident);

CREATE TABLE arrivals (
    -- An incident's wave at each station, predicted and measured.
    incident TEXT NOT NULL REFERENCES incidents (id),
    station TEXT NOT NULL,
    time REAL,
    jump_pa REAL,
    jump_max_pa REAL,
    peak_pa REAL,  -- if nobody acts
    peak_max_pa REAL,
    limit_pa REAL,
    measured_time REAL,
    measured_jump_pa REAL,
    measured_peak_pa REAL
);

CREATE INDEX arrivals_by_incident ON arrivals (incident);

CREATE TABLE advice (
    -- Each piece of advice as it last stood. Its changes are events.
    incident TEXT NOT NULL,
    id TEXT NOT NULL,
    time REAL NOT NULL,   -- when it was issued
    state TEXT NOT NULL,  -- active, fallback, followed, expired or withdrawn
    text TEXT NOT NULL,
    steps TEXT NOT NULL,  -- JSON list: kind, station, setpoint_pa, pump
    deadline REAL NOT NULL,
    place TEXT NOT NULL,  -- where the limit would be passed
    limit_pa REAL,
    peak_without_pa REAL,
    peak_with_pa REAL,
    enough INTEGER NOT NULL,  -- 0 if it only does the least harm
    PRIMARY KEY (incident, id)
);

CREATE TABLE state (
    -- What survives a restart: standing alarms, live advice, what has been learned.
    site TEXT NOT NULL,
    part TEXT NOT NULL,
    value TEXT NOT NULL,  -- JSON, private to the part
    PRIMARY KEY (site, part)
);

CREATE VIEW sample_log AS
SELECT strftime('%Y-%m-%dT%H:%M:%fZ', scans.time, 'unixepoch') AS utc, scans.time, name AS tag,
    value, unit, quality, reason
FROM scans CROSS JOIN samples ON scan = scans.id JOIN series ON series.id = samples.series;

CREATE VIEW summary_log AS
SELECT strftime('%Y-%m-%dT%H:%M:%SZ', time, 'unixepoch') AS utc, time, period_s, kind, name,
    min, mean, max, unit, count
FROM summaries JOIN series ON series.id = summaries.series;

CREATE VIEW alarm_log AS
SELECT id, strftime('%Y-%m-%dT%H:%M:%fZ', time, 'unixepoch') AS utc, time,
    json_extract(data, '$.key') AS alarm, json_extract(data, '$.priority') AS priority,
    json_extract(data, '$.state') AS state, json_extract(data, '$.operator') AS operator,
    json_extract(data, '$.reason') AS reason, text, incident
FROM events WHERE kind = 'alarm';
