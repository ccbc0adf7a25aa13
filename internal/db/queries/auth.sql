-- name: InsertKey :execrows
INSERT INTO form_keys (name, digest, value, grants, created, day, uses, file_bytes, last_used, refusal, refused)
VALUES ($1, $2, $3, $4, $5, 0, 0, 0, 0, CAST('' AS BYTEA), 0)
ON CONFLICT DO NOTHING;

-- name: Key :one
SELECT * FROM form_keys WHERE digest = $1;

-- name: Keys :many
SELECT * FROM form_keys ORDER BY name;

-- name: SetKeyUsage :exec
UPDATE form_keys SET day = $2, uses = $3, file_bytes = $4, last_used = $5, refusal = $6, refused = $7
WHERE digest = $1;

-- name: DeleteKey :execrows
DELETE FROM form_keys WHERE name = $1;

-- name: InsertSignIn :exec
INSERT INTO sign_ins (digest, token_tag, expires) VALUES ($1, $2, $3);

-- name: SignInExpiry :one
SELECT expires FROM sign_ins WHERE digest = $1;

-- name: DeleteSignIn :exec
DELETE FROM sign_ins WHERE digest = $1;

-- name: PruneSignIns :exec
DELETE FROM sign_ins WHERE token_tag <> $1 OR expires < $2;
