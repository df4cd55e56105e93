CREATE TABLE jobs (
    id text PRIMARY KEY,
    tested_at timestamptz NOT NULL,
    -- Of the inspection as last published, and the digest of its JSON.
    version integer NOT NULL,
    digest bytea NOT NULL,
    revision integer NOT NULL,
    correction text,
    -- The failed checks that an alert was opened for.
    alerted text[] NOT NULL,
    tags text[] NOT NULL,
    -- The frozen inspection, while this revision is signed.
    signed text,
    -- The verified job, in its envelope.
    verified bytea NOT NULL
) WITH (toast_tuple_target = 8160);
CREATE INDEX jobs_by_tag ON jobs USING gin (tags);

-- Providers, recalls, stations, incidents and finished maintenance. A removed one keeps its version and has no body.
CREATE TABLE facts (
    kind text,
    key text,
    version bigint NOT NULL,
    -- The earliest test that it can bear on.
    since timestamptz NOT NULL,
    body text,
    PRIMARY KEY (kind, key)
);

CREATE TABLE fact_tags (
    kind text,
    key text,
    tag text NOT NULL,
    FOREIGN KEY (kind, key) REFERENCES facts
);
CREATE INDEX fact_tags_by_tag ON fact_tags (tag);
CREATE INDEX fact_tags_by_fact ON fact_tags (kind, key);

-- A fact with this tag changed, and the jobs that rest on it have yet to be found.
CREATE TABLE changes (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    tag text NOT NULL,
    since timestamptz NOT NULL,
    traceparent text NOT NULL
);

CREATE TABLE stale_jobs (
    id text PRIMARY KEY,
    tested_at timestamptz NOT NULL,
    traceparent text NOT NULL
);
CREATE INDEX stale_jobs_by_time ON stale_jobs (tested_at);

CREATE TABLE open_alerts (
    inspection text,
    failed_check text,
    short_hex_id text,
    purpose text NOT NULL,
    tested_at timestamptz NOT NULL,
    body text NOT NULL,
    PRIMARY KEY (inspection, failed_check)
);
CREATE INDEX open_alerts_by_beacon ON open_alerts (short_hex_id, tested_at);

CREATE TABLE signed_reports (
    inspection text,
    revision integer,
    body text NOT NULL,
    PRIMARY KEY (inspection, revision)
);

CREATE TABLE signing_key (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    private_key bytea NOT NULL
);
