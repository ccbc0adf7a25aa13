-- +goose Up
-- Format 3 left pending records out of two indexes.
DROP VIEW ordered_records;
DROP INDEX pending_records;
DROP INDEX records_by_seq;
DROP INDEX records_by_state;
ALTER TABLE records DROP COLUMN pending;
CREATE INDEX records_by_seq ON records (collection, spam, seq);
CREATE INDEX records_by_state ON records (collection, state, seq) WHERE state <> 0;

-- origin is 0 for an imported row, 1 for a PUSH with a token, and 2 for what a visitor sent.
ALTER TABLE records ADD COLUMN origin INTEGER NOT NULL DEFAULT 0;

-- Earlier formats did not note it. An import's rows are read, have no UUIDv7 for a name, and share one time.
UPDATE records SET origin = 1
WHERE state = 1 OR spam = 1 OR collection IN (SELECT name FROM collections WHERE keep_repeats = 1)
    AND hex(id) GLOB '01[9A]?????????7???[89AB]*';

UPDATE records SET origin = 2
WHERE collection IN (
    SELECT c.name FROM collections c, form_keys k
    WHERE instr(CAST(k.grants AS TEXT), '"collection":"' || CAST(c.name AS TEXT) || '","push":true') > 0)
    AND (origin = 1 OR NOT EXISTS (
        SELECT 1 FROM records o INDEXED BY records_by_time
        WHERE o.last_pushed = records.last_pushed AND o.collection = records.collection AND o.id <> records.id));

-- A fact is something that was taken away, such as a person, a right or an approval. A restore does not bring it back.
CREATE TABLE removals (
    fact BLOB NOT NULL PRIMARY KEY
) STRICT, WITHOUT ROWID;

ALTER TABLE records RENAME COLUMN pile TO spam_class;
ALTER TABLE moves RENAME TO old_positions;
ALTER TABLE rests RENAME TO backoffs;

-- Each write changes the one row, by which other processes learn that there may be work.
CREATE TABLE last_write (mark INTEGER NOT NULL) STRICT;
INSERT INTO last_write (mark) VALUES (0);

-- A digest's own delivery now shows that its period was dealt with.
DROP TABLE job_runs;

ALTER TABLE access_tokens ADD COLUMN can_deploy INTEGER NOT NULL DEFAULT 0;
