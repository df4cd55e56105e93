-- Answers to this gateway's own questions. Another replica may be the one that waits for them.
CREATE TABLE verification_results (
    id text PRIMARY KEY,
    body text NOT NULL,
    received_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE compliance_alerts (
    id text PRIMARY KEY,
    at timestamptz NOT NULL,
    state text NOT NULL,
    kind text NOT NULL,
    short_hex_id text,
    ship text,
    station text,
    body text NOT NULL
);
CREATE INDEX compliance_alerts_newest ON compliance_alerts (state, at, id);
CREATE INDEX compliance_alerts_by_beacon ON compliance_alerts (short_hex_id);
CREATE INDEX compliance_alerts_by_ship ON compliance_alerts (ship);
