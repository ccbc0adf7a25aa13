-- name: PutSavedRequest :exec
INSERT INTO saved_requests (name, definition) VALUES ($1, $2)
ON CONFLICT (name) DO UPDATE SET definition = $2;

-- name: SavedRequest :one
SELECT * FROM saved_requests WHERE name = $1;

-- name: SavedRequests :many
SELECT * FROM saved_requests ORDER BY name;

-- name: DeleteSavedRequest :execrows
DELETE FROM saved_requests WHERE name = $1;
