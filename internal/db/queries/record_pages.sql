-- A page of records is one row, since SQLite's driver takes far longer over a value than over its bytes.
-- Large records come without their fields, which bounds the size of a page. records/page_repository.go reads it.

-- name: RecordsAfter :one
SELECT CAST(coalesce(string_agg(id, ''), '') AS BYTEA) AS ids,
    CAST(coalesce(string_agg(concat_ws(' ', seq, CAST(spam AS INTEGER), pushes, first_pushed, last_pushed, state, origin,
        length(review), length(fields)), ' '), '') AS BYTEA) AS numbers,
    CAST(coalesce(string_agg(review || CASE WHEN length(fields) <= 16384 THEN fields ELSE '' END, ''), '') AS BYTEA)
        AS texts
FROM (
    SELECT id, seq, spam, pushes, first_pushed, last_pushed, state, origin, review, fields FROM records
    WHERE collection = $1 AND spam = $2 AND seq > $3 ORDER BY seq LIMIT $4
) page;

-- name: RecordsBefore :one
SELECT CAST(coalesce(string_agg(id, ''), '') AS BYTEA) AS ids,
    CAST(coalesce(string_agg(concat_ws(' ', seq, CAST(spam AS INTEGER), pushes, first_pushed, last_pushed, state, origin,
        length(review), length(fields)), ' '), '') AS BYTEA) AS numbers,
    CAST(coalesce(string_agg(review || CASE WHEN length(fields) <= 16384 THEN fields ELSE '' END, ''), '') AS BYTEA)
        AS texts
FROM (
    SELECT id, seq, spam, pushes, first_pushed, last_pushed, state, origin, review, fields FROM records
    WHERE collection = $1 AND spam = $2 AND seq < $3 ORDER BY seq DESC LIMIT $4
) page;

-- name: RecordsInState :one
-- "state <> 0" lets the database use the partial index.
SELECT CAST(coalesce(string_agg(id, ''), '') AS BYTEA) AS ids,
    CAST(coalesce(string_agg(concat_ws(' ', seq, CAST(spam AS INTEGER), pushes, first_pushed, last_pushed, state, origin,
        length(review), length(fields)), ' '), '') AS BYTEA) AS numbers,
    CAST(coalesce(string_agg(review || CASE WHEN length(fields) <= 16384 THEN fields ELSE '' END, ''), '') AS BYTEA)
        AS texts
FROM (
    SELECT id, seq, spam, pushes, first_pushed, last_pushed, state, origin, review, fields FROM records
    WHERE collection = $1 AND state = $2 AND state <> 0 AND seq < $3 ORDER BY seq DESC LIMIT $4
) page;

-- name: RecordsNamed :one
SELECT CAST(coalesce(string_agg(id, ''), '') AS BYTEA) AS ids,
    CAST(coalesce(string_agg(concat_ws(' ', seq, CAST(spam AS INTEGER), pushes, first_pushed, last_pushed, state, origin,
        length(review), length(fields)), ' '), '') AS BYTEA) AS numbers,
    CAST(coalesce(string_agg(review || CASE WHEN length(fields) <= 16384 THEN fields ELSE '' END, ''), '') AS BYTEA)
        AS texts
FROM (
    SELECT id, seq, spam, pushes, first_pushed, last_pushed, state, origin, review, fields FROM records
    WHERE collection = $1 AND id IN ($2)
) page;

-- name: ChunkBefore :one
-- The fields of all its records lie end to end, which is all that a search needs of most.
SELECT count(*) AS records, CAST(coalesce(min(seq), 0) AS BIGINT) AS oldest,
    CAST(coalesce(min(last_pushed), 0) AS BIGINT) AS reached,
    CAST(coalesce(max(length(fields)), 0) AS BIGINT) AS largest,
    CAST(coalesce(string_agg(CASE WHEN length(fields) <= CAST(sqlc.arg(max_size) AS INTEGER) THEN fields END, ''), '')
        AS BYTEA) AS fields
FROM records r
WHERE r.collection = $1 AND r.spam = $2 AND r.seq < $3 AND r.seq >= coalesce((
    SELECT e.seq FROM records e WHERE e.collection = $1 AND e.spam = $2 AND e.seq < $3
    ORDER BY e.seq DESC LIMIT 1 OFFSET $4
), 0);
