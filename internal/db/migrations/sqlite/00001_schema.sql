-- All text is BLOB: the driver would turn TEXT that looks like a date into a
-- time, and cut it at a NUL. Times are microseconds since 1970, 0 for never.

-- +goose Up
CREATE TABLE collections (
    name      BLOB    NOT NULL PRIMARY KEY,
    epoch     INTEGER NOT NULL,
    last_seq  INTEGER NOT NULL,
    records   INTEGER NOT NULL,
    spam      INTEGER NOT NULL,
    loose     INTEGER NOT NULL,
    keep_days INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE records (
    collection   BLOB    NOT NULL,
    id           BLOB    NOT NULL,
    seq          INTEGER NOT NULL,
    spam         INTEGER NOT NULL,
    pushes       INTEGER NOT NULL,
    first_pushed INTEGER NOT NULL,
    last_pushed  INTEGER NOT NULL,
    fields       BLOB    NOT NULL
) STRICT;
CREATE UNIQUE INDEX records_by_id ON records (collection, id);
CREATE INDEX records_by_seq ON records (collection, spam, seq);
CREATE INDEX records_by_time ON records (last_pushed, spam, collection);

CREATE TABLE file_parts (
    collection BLOB    NOT NULL,
    record     BLOB    NOT NULL,
    sha256     BLOB    NOT NULL,
    start      INTEGER NOT NULL,
    content    BLOB    NOT NULL,
    PRIMARY KEY (collection, record, sha256, start)
) STRICT;

CREATE TABLE form_keys (
    name       BLOB    NOT NULL PRIMARY KEY,
    digest     BLOB    NOT NULL UNIQUE,
    value      BLOB    NOT NULL,
    grants     BLOB    NOT NULL,
    created    INTEGER NOT NULL,
    day        INTEGER NOT NULL,
    uses       INTEGER NOT NULL,
    file_bytes INTEGER NOT NULL,
    last_used  INTEGER NOT NULL,
    refusal    BLOB    NOT NULL,
    refused    INTEGER NOT NULL
) STRICT;

CREATE TABLE sign_ins (
    digest    BLOB    NOT NULL PRIMARY KEY,
    token_tag BLOB    NOT NULL,
    expires   INTEGER NOT NULL
) STRICT;

CREATE TABLE saved_requests (
    name       BLOB NOT NULL PRIMARY KEY,
    definition BLOB NOT NULL
) STRICT;

CREATE TABLE notifications (
    id          BLOB    NOT NULL PRIMARY KEY,
    collection  BLOB    NOT NULL,
    kind        BLOB    NOT NULL,
    target      BLOB    NOT NULL,
    signing_key BLOB    NOT NULL,
    created     INTEGER NOT NULL
) STRICT;

-- state is 0 while waiting, 1 once delivered, 2 once given up.
CREATE TABLE deliveries (
    id           BLOB    NOT NULL PRIMARY KEY,
    notification BLOB    NOT NULL,
    record       BLOB    NOT NULL,
    created      INTEGER NOT NULL,
    state        INTEGER NOT NULL,
    tries        INTEGER NOT NULL,
    last_try     INTEGER NOT NULL,
    next_try     INTEGER NOT NULL,
    last_error   BLOB    NOT NULL,
    fields       BLOB    NOT NULL
) STRICT;
CREATE INDEX deliveries_due ON deliveries (notification, state, next_try);
CREATE INDEX deliveries_by_state ON deliveries (state, last_try);
