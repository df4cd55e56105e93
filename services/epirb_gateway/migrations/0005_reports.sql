CREATE TABLE signed_reports (
    inspection_id text NOT NULL,
    revision integer NOT NULL,
    tested_on date NOT NULL,
    verdict text NOT NULL,
    signed_by text NOT NULL,
    signed_at timestamptz NOT NULL,
    reason text,
    digest text NOT NULL,
    public_key text NOT NULL,
    -- The signed report's JSON. The PDF is made from it on request.
    body text NOT NULL,
    PRIMARY KEY (inspection_id, revision)
);
CREATE INDEX signed_reports_by_day ON signed_reports (tested_on);

CREATE TABLE report_keys (
    public_key text PRIMARY KEY,
    first_used_at timestamptz NOT NULL
);
