-- A row to lock, so that one replica at a time adds to a job.
CREATE TABLE jobs (inspection text COLLATE "C" PRIMARY KEY);

CREATE TABLE captures (
    -- A digest of station and id. Other content under the same id has the content in its digest too.
    slot bytea PRIMARY KEY,
    -- Null for a monitor's capture.
    inspection text COLLATE "C",
    received_at timestamptz NOT NULL,
    history boolean NOT NULL,
    contested boolean NOT NULL,
    -- The record as it was received, with any envelope.
    raw bytea NOT NULL
) WITH (toast_tuple_target = 8160);
CREATE INDEX captures_by_job ON captures (inspection) WHERE inspection IS NOT NULL;
