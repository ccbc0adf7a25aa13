-- In each query, "pile <> 0" lets the database use the partial index.

-- name: OldestInPile :many
SELECT id FROM records WHERE collection = $1 AND pile = $2 AND pile <> 0 ORDER BY seq LIMIT 1;

-- name: NewestInPile :many
SELECT id, seq FROM records WHERE collection = $1 AND pile = $2 AND pile <> 0 ORDER BY seq DESC LIMIT $3;

-- name: OlderInPile :many
SELECT id, review FROM records
WHERE collection = @collection AND pile = @pile AND pile <> 0 AND seq < @before AND last_pushed < @pushed_before
ORDER BY seq;
