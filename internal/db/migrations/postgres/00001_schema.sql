-- The SQLite schema in PostgreSQL's types; sqlc reads this one. All text is BYTEA,
-- which can hold a NUL. Times are microseconds since 1970, 0 for never.

-- +goose Up
CREATE TABLE collections (
    name      BYTEA   NOT NULL PRIMARY KEY,
    epoch     BIGINT  NOT NULL,
    last_seq  BIGINT  NOT NULL,
    records   BIGINT  NOT NULL,
    spam      BIGINT  NOT NULL,
    loose     BOOLEAN NOT NULL,
    keep_days BIGINT  NOT NULL
);

CREATE TABLE records (
    collection   BYTEA   NOT NULL,
    id           BYTEA   NOT NULL,
    seq          BIGINT  NOT NULL,
    spam         BOOLEAN NOT NULL,
    pushes       BIGINT  NOT NULL,
    first_pushed BIGINT  NOT NULL,
    last_pushed  BIGINT  NOT NULL,
    fields       BYTEA   NOT NULL
);
CREATE UNIQUE INDEX records_by_id ON records (collection, id);
CREATE INDEX records_by_seq ON records (collection, spam, seq);
CREATE INDEX records_by_time ON records (last_pushed, spam, collection);

CREATE TABLE file_parts (
    collection BYTEA   NOT NULL,
    record     BYTEA   NOT NULL,
    sha256     BYTEA   NOT NULL,
    start      BIGINT  NOT NULL,
    content    BYTEA   NOT NULL,
    PRIMARY KEY (collection, record, sha256, start)
);

CREATE TABLE form_keys (
    name       BYTEA   NOT NULL PRIMARY KEY,
    digest     BYTEA   NOT NULL UNIQUE,
    value      BYTEA   NOT NULL,
    grants     BYTEA   NOT NULL,
    created    BIGINT  NOT NULL,
    day        BIGINT  NOT NULL,
    uses       BIGINT  NOT NULL,
    file_bytes BIGINT  NOT NULL,
    last_used  BIGINT  NOT NULL,
    refusal    BYTEA   NOT NULL,
    refused    BIGINT  NOT NULL
);

CREATE TABLE sign_ins (
    digest    BYTEA   NOT NULL PRIMARY KEY,
    token_tag BYTEA   NOT NULL,
    expires   BIGINT  NOT NULL
);

CREATE TABLE saved_requests (
    name       BYTEA NOT NULL PRIMARY KEY,
    definition BYTEA NOT NULL
);

CREATE TABLE notifications (
    id          BYTEA   NOT NULL PRIMARY KEY,
    collection  BYTEA   NOT NULL,
    kind        BYTEA   NOT NULL,
    target      BYTEA   NOT NULL,
    signing_key BYTEA   NOT NULL,
    created     BIGINT  NOT NULL
);

-- state is 0 while waiting, 1 once delivered, 2 once given up.
CREATE TABLE deliveries (
    id           BYTEA   NOT NULL PRIMARY KEY,
    notification BYTEA   NOT NULL,
    record       BYTEA   NOT NULL,
    created      BIGINT  NOT NULL,
    state        BIGINT  NOT NULL,
    tries        BIGINT  NOT NULL,
    last_try     BIGINT  NOT NULL,
    next_try     BIGINT  NOT NULL,
    last_error   BYTEA   NOT NULL,
    fields       BYTEA   NOT NULL
);
CREATE INDEX deliveries_due ON deliveries (notification, state, next_try);
CREATE INDEX deliveries_by_state ON deliveries (state, last_try);
