CREATE TABLE users (
    id text PRIMARY KEY,
    name text NOT NULL,
    folded_name text NOT NULL UNIQUE,
    role text NOT NULL,
    password_hash text NOT NULL,
    created_at timestamptz NOT NULL,
    last_sign_in_at timestamptz
);

-- Tokens, cookies and links are long random strings, so a plain SHA-256 `digest` is enough to hide them.
CREATE TABLE tokens (
    id text PRIMARY KEY,
    digest bytea NOT NULL UNIQUE,
    name text NOT NULL,
    role text NOT NULL,
    station text,
    created_by text NOT NULL,
    created_at timestamptz NOT NULL,
    last_used_at timestamptz,
    revoked_at timestamptz
);

CREATE TABLE sessions (
    digest bytea PRIMARY KEY,
    user_id text REFERENCES users ON DELETE CASCADE,
    token_digest bytea,
    started_at timestamptz NOT NULL,
    seen_at timestamptz NOT NULL,
    CHECK ((user_id IS NULL) <> (token_digest IS NULL))
);

CREATE TABLE setup_links (
    digest bytea PRIMARY KEY,
    expires_at timestamptz NOT NULL
);

-- The name is hashed because people type their password into that box.
CREATE TABLE sign_in_attempts (
    name_digest bytea NOT NULL,
    address text NOT NULL,
    at timestamptz NOT NULL
);

CREATE TABLE audit_log (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at timestamptz NOT NULL,
    actor text NOT NULL,
    role text,
    is_person boolean NOT NULL,
    address text,
    action text NOT NULL,
    method text NOT NULL,
    path text NOT NULL,
    status smallint NOT NULL,
    detail text
);
CREATE INDEX audit_log_by_actor ON audit_log (actor, id);
