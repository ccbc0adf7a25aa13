package auth

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"

	"github.com/vvv-forms/vvv/internal/apperr"
)

// The parameters of argon2id are those that OWASP advises.
const (
	argonKiB     = 19 << 10
	argonPasses  = 2
	argonThreads = 1
	saltBytes    = 16
	hashBytes    = 32
)

const (
	// hashQueueLength is a few seconds of work.
	hashQueueLength = 32
	// hashIdle is how long after the last hash its memory goes back to the system.
	hashIdle = 2 * time.Second
)

var (
	phcPrefix = fmt.Sprintf("$argon2id$v=%d$m=%d,t=%d,p=%d$", argon2.Version, argonKiB, argonPasses, argonThreads)

	errHashersBusy = &apperr.Error{
		Code: apperr.Unavailable, RetryAfter: 5 * time.Second,
		Message: "too many people are signing in just now: try again in a moment",
	}
)

// HashWorker works out one hash at a time, and uses half of one core at most. The rest is for submissions.
type HashWorker struct {
	turn chan struct{}
	// restUntil and release belong to whoever has the turn.
	restUntil time.Time
	release   *time.Timer
}

// hashQueue is a bounded queue for a HashWorker.
type hashQueue struct {
	worker *HashWorker
	places chan struct{}
	// head is held by the one who waits at the worker, so that the queues take turns.
	head *sync.Mutex
}

// NewHashWorker makes the one that a server's sites share.
func NewHashWorker() *HashWorker { return &HashWorker{turn: make(chan struct{}, 1)} }

func (w *HashWorker) newQueue() hashQueue {
	return hashQueue{worker: w, places: make(chan struct{}, hashQueueLength), head: &sync.Mutex{}}
}

func (w *HashWorker) derive(ctx context.Context, password string, salt []byte) ([]byte, error) {
	select {
	case w.turn <- struct{}{}:
		defer func() { <-w.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if w.release != nil {
		w.release.Stop()
	}
	time.Sleep(time.Until(w.restUntil))
	start := time.Now()
	// NFKC, since keyboards differ in how they spell the same letter.
	key := argon2.IDKey(norm.NFKC.Bytes([]byte(password)), salt, argonPasses, argonKiB, argonThreads, hashBytes)
	w.restUntil = time.Now().Add(time.Since(start))
	w.release = time.AfterFunc(hashIdle, debug.FreeOSMemory)
	return key, nil
}

// encode gives a PHC string.
func (q hashQueue) encode(ctx context.Context, password string, salt []byte) (string, error) {
	select {
	case q.places <- struct{}{}:
		defer func() { <-q.places }()
	default:
		return "", errHashersBusy
	}
	q.head.Lock()
	key, err := q.worker.derive(ctx, password, salt)
	q.head.Unlock()
	if err != nil {
		return "", err
	}
	return phcPrefix + base64.RawStdEncoding.EncodeToString(salt) + "$" + base64.RawStdEncoding.EncodeToString(key), nil
}

func (q hashQueue) hash(ctx context.Context, password string) (string, error) {
	salt := make([]byte, saltBytes)
	_, _ = rand.Read(salt) // it never fails
	return q.encode(ctx, password, salt)
}

// matches takes as long for an empty hash, which no password matches, as for a real one.
func (q hashQueue) matches(ctx context.Context, password, hash string) (bool, error) {
	encodedSalt, _, _ := strings.Cut(strings.TrimPrefix(hash, phcPrefix), "$")
	salt, err := base64.RawStdEncoding.DecodeString(encodedSalt)
	if err != nil {
		return false, fmt.Errorf("a stored password is damaged: %w", err)
	}
	again, err := q.encode(ctx, password, salt)
	return err == nil && subtle.ConstantTimeCompare([]byte(again), []byte(hash)) == 1, err
}
