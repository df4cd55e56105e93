CREATE TABLE command_results (
    id text PRIMARY KEY,
    body text NOT NULL,
    received_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE service_heartbeats (
    service text PRIMARY KEY,
    sent_at timestamptz NOT NULL,
    body text NOT NULL
);

CREATE TABLE dead_letters (
    id text PRIMARY KEY,
    failed_at timestamptz NOT NULL,
    replayed_at timestamptz,
    body text NOT NULL
);
CREATE INDEX dead_letters_newest ON dead_letters (failed_at, id) WHERE replayed_at IS NULL;
