CREATE SEQUENCE record_versions;

CREATE TABLE records (
    kind text COLLATE "C" NOT NULL,
    key text COLLATE "C" NOT NULL,
    source text NOT NULL,
    version bigint NOT NULL,
    body text NOT NULL,
    -- A ship's earlier records, as a JSON array.
    earlier text,
    -- A ship's own, or the one coded in a beacon's Hex ID.
    mmsi text COLLATE "C",
    -- A ship's.
    call_sign text COLLATE "C",
    -- The names and numbers to search by. No personal details.
    words text NOT NULL,
    PRIMARY KEY (kind, key)
);
CREATE INDEX records_by_mmsi ON records (mmsi, kind) WHERE mmsi IS NOT NULL;
CREATE INDEX records_by_call_sign ON records (call_sign) WHERE call_sign IS NOT NULL;

-- The records that have an open compliance alert.
CREATE TABLE record_problems (
    kind text COLLATE "C" NOT NULL,
    key text COLLATE "C" NOT NULL,
    message text NOT NULL,
    PRIMARY KEY (kind, key)
);

CREATE TABLE record_sources (
    kind text NOT NULL,
    name text NOT NULL,
    exported_on date,
    imported_at timestamptz NOT NULL,
    -- False from an import's first change to its last.
    complete boolean NOT NULL,
    exhaustive boolean NOT NULL DEFAULT false,
    PRIMARY KEY (kind, name)
);

CREATE TABLE imports (
    id text PRIMARY KEY,
    started_at timestamptz NOT NULL,
    body text NOT NULL
);
CREATE INDEX imports_newest ON imports (started_at, id);
