-- In each query, "spam_class <> 0" lets the database use the partial index.

-- name: OldestInClass :many
SELECT id FROM records WHERE collection = $1 AND spam_class = $2 AND spam_class <> 0 ORDER BY seq LIMIT 1;

-- name: NewestInClass :many
SELECT id, seq FROM records WHERE collection = $1 AND spam_class = $2 AND spam_class <> 0 ORDER BY seq DESC LIMIT $3;

-- name: OlderInClass :many
SELECT id, review FROM records
WHERE collection = @collection AND spam_class = @spam_class AND spam_class <> 0 AND seq < @before AND last_pushed < @pushed_before
ORDER BY seq;
