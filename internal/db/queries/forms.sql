-- name: Form :one
SELECT * FROM forms WHERE name = $1;

-- name: Forms :many
SELECT * FROM forms ORDER BY name;

-- name: PutForm :exec
INSERT INTO forms (name, definition) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET definition = $2;

-- name: DeleteForm :exec
DELETE FROM forms WHERE name = $1;

-- name: FormKey :one
SELECT * FROM form_keys WHERE name = $1;

-- name: PutFormKey :exec
INSERT INTO form_keys (name, digest, value, grants, created, day, uses, file_bytes, last_used)
VALUES ($1, $2, $3, $4, $5, 0, 0, 0, 0)
ON CONFLICT (name) DO UPDATE SET digest = $2, value = $3, grants = $4;

-- Forms' keys are named form:NAME, and so sort between these bounds.
-- name: KeysOutside :many
SELECT * FROM form_keys WHERE name < sqlc.arg(low) OR name >= sqlc.arg(high);
