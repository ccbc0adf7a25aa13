package certificates

import (
	"encoding/hex"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/db/generated"
	"github.com/vvv-forms/vvv/tests/testdb"
)

func TestARowOfFormat3IsStillRead(t *testing.T) {
	database, c := testdb.Open(t), config.Defaults()
	c.Token = "the-token"
	row, err := hex.DecodeString("e08e75f75fc429b99085fe01b195b81273e4a697a262a3830b995742503e2ed7c4408202a4883385bd7ecc7ae66d7f")
	require.NoError(t, err)
	require.NoError(t, database.Write(t.Context(), func(q *generated.Queries) error {
		return q.PutCertificate(t.Context(), "https://acme-v02.api.letsencrypt.org/directory shop.test", string(row))
	}))
	repo, err := NewRepository(database, c)
	require.NoError(t, err)
	content, err := repo.Load(t.Context(), "shop.test")
	require.NoError(t, err)
	assert.Equal(t, "a key and its chain", string(content))
}
