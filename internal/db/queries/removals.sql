-- name: InsertRemoval :exec
INSERT INTO removals (id) VALUES ($1) ON CONFLICT DO NOTHING;

-- name: Removals :many
SELECT id FROM removals;
