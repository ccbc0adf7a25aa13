// Package seal encrypts what is stored with the owner's token, so that a backup alone does not give it away.
package seal

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
)

// New gives each purpose a key of its own. The cipher chooses its nonces.
func New(token, purpose string) (cipher.AEAD, error) {
	key, err := hkdf.Key(sha256.New, []byte(token), nil, purpose, 32)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}
