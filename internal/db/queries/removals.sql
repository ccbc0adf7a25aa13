-- name: InsertRemoval :exec
INSERT INTO removals (fact) VALUES ($1) ON CONFLICT DO NOTHING;

-- name: DeleteRemoval :exec
DELETE FROM removals WHERE fact = $1;

-- name: Removals :many
SELECT fact FROM removals;
