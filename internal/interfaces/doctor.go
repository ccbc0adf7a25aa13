package interfaces

import (
	"context"
	"net/netip"
	"time"
)

// Level is how much a Finding matters.
type Level string

// The levels.
const (
	LevelOK Level = "ok"
	// LevelWarning is for what is not set up, or is probably a mistake.
	LevelWarning Level = "warning"
	// LevelProblem is for what is set up, and broken.
	LevelProblem Level = "problem"
)

// Finding is the outcome of one check of the installation.
type Finding struct {
	Level Level
	Topic string
	Text  string
	// Fix says what to do. It is empty where nothing is needed, or where Text says it.
	Fix string
}

// OK is a Finding that needs nothing done.
func OK(topic, text string) Finding { return Finding{Level: LevelOK, Topic: topic, Text: text} }

// Warning is a Finding of LevelWarning.
func Warning(topic, text, fix string) Finding {
	return Finding{Level: LevelWarning, Topic: topic, Text: text, Fix: fix}
}

// Problem is a Finding of LevelProblem.
func Problem(topic, text, fix string) Finding {
	return Finding{Level: LevelProblem, Topic: topic, Text: text, Fix: fix}
}

// Task is work that one instance does in each period.
type Task string

// The tasks.
const (
	TaskBackup      Task = "backup"
	TaskCertificate Task = "certificate"
	// The main site has these two for the whole server. TaskSite fails while another site does.
	TaskSite       Task = "site"
	TaskSiteBackup Task = "site backup"
)

// TaskState is how a Task last went, on whichever instance.
type TaskState struct {
	// Target names the settings that it ran with.
	Target string
	// Succeeded is when its last good run began.
	Succeeded time.Time
	Failed    time.Time
	// Reason is empty unless its last run failed.
	Reason string
	// Told is when the owner was last mailed about a failure.
	Told         time.Time
	ClaimedUntil time.Time
}

// Chore is the work of a Task that is set up.
type Chore interface {
	Run(ctx context.Context, start time.Time) error
	// Failure words a run that failed, or one that is overdue.
	Failure(state TaskState) (finding Finding, hasFailed bool)
}

// Doctor checks the installation.
type Doctor interface {
	// Examine makes every check. It asks the mail server and the bucket, but sends and stores nothing there.
	Examine(ctx context.Context) []Finding
	// Failures are the tasks that are failing or overdue. It asks only the database.
	Failures(ctx context.Context) []Finding
	// Tasks has those that are set up.
	Tasks(ctx context.Context) (map[Task]TaskState, error)
	// NoteProxy notes an IP address that sent forwarding headers and is not trusted. It does not wait.
	NoteProxy(addr netip.Addr)
}

// Advisor warns the owner of a set-up that is allowed, but is probably not what
// was meant. A warning never stops anything, so what cannot be read gives none.
type Advisor interface {
	AboutKey(ctx context.Context, key Key) []string
	// AboutNotification is for a new notification of a collection.
	AboutNotification(ctx context.Context, collection string) []string
	// AboutImport is for records that are imported, or about to be.
	AboutImport(ctx context.Context, sample []Record) []string
	// AboutLimits names the keys that are near a daily limit, in words that change only when one is reached.
	AboutLimits(ctx context.Context) []LimitWarning
	// LosingAccess names the people and access tokens that deleting a collection takes it from.
	LosingAccess(ctx context.Context, collection string) []string
	// AboutDeletedRequest is for a saved request that is deleted, or about to be.
	AboutDeletedRequest(ctx context.Context, name string) []string
}

// LimitWarning says that a key or a form is near a daily limit.
type LimitWarning struct {
	Text string
	// Form is the form's name, or "" for a key.
	Form string
}

// Facts are what an installation notes of itself, in its database. One that is absent is "".
type Facts interface {
	Fact(ctx context.Context, name string) (value string, updated time.Time, err error)
	PutFact(ctx context.Context, name, value string) error
}
