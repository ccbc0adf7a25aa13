package upkeep

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/vvv-forms/vvv/internal/config"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

const (
	topicSettings = "Settings"
	topicDatabase = "Database"
	topicDisk     = "Disk"
	topicSite     = "Site"

	// fixSettings is the fix for any wrong setting.
	fixSettings = "Correct that in .env or the environment, and restart vvv."

	examineTimeout = 20 * time.Second
	// lowDisk is the least free space that is not worth a warning, however small the database.
	lowDisk = 256 << 20
)

// Database is what the Doctor asks of it.
type Database interface {
	Ping(ctx context.Context) error
	PingWrites(ctx context.Context) error
}

// Doctor implements interfaces.Doctor.
type Doctor struct {
	Config   config.Config
	Repo     Repository
	Database Database
	// Disk gives the database's size and the free space beside it. It is nil where the disk is another server's.
	Disk    func(ctx context.Context) (used, free int64, err error)
	Backups Backups
	// Certificates is nil without APP_SERVER_DOMAINS.
	Certificates *Certificates
	Forms        interfaces.FormService
	Notify       interfaces.NotifyService
	// CheckSMTP signs in to the mail server.
	CheckSMTP    func(ctx context.Context) error
	SiteProblems func(ctx context.Context) []string

	proxy      atomic.Pointer[netip.Addr]
	proxySaved time.Time
}

var _ interfaces.Doctor = (*Doctor)(nil)

func ok(topic, text string) interfaces.Finding {
	return interfaces.Finding{Level: interfaces.LevelOK, Topic: topic, Text: text}
}

func warning(topic, text, fix string) interfaces.Finding {
	return interfaces.Finding{Level: interfaces.LevelWarning, Topic: topic, Text: text, Fix: fix}
}

func problem(topic, text, fix string) interfaces.Finding {
	return interfaces.Finding{Level: interfaces.LevelProblem, Topic: topic, Text: text, Fix: fix}
}

// Examine implements interfaces.Doctor.
func (d *Doctor) Examine(ctx context.Context) []interfaces.Finding {
	ctx, cancel := context.WithTimeout(ctx, examineTimeout)
	defer cancel()
	tasks, _ := d.Tasks(ctx) // examineDatabase reports the cause
	// These two wait for other servers, and one that is silent must not use up the time of the rest.
	var backups, mail interfaces.Finding
	var asking sync.WaitGroup
	asking.Go(func() { backups = d.Backups.examine(ctx, tasks[interfaces.TaskBackup]) })
	asking.Go(func() { mail = d.examineMail(ctx) })

	https := []interfaces.Finding{d.examineOwnHTTPS()}
	if d.Certificates != nil {
		https = d.Certificates.examine(ctx, tasks[interfaces.TaskCertificate])
	}
	server := slices.Concat(ExamineSettings(d.Config), d.examineDatabase(ctx), https, d.examineProxy(ctx))
	content := slices.Concat(d.examineSite(ctx), d.examineForms(ctx), d.examineNotifications(ctx))
	asking.Wait()
	return slices.Concat(server, []interfaces.Finding{backups, mail}, content)
}

// Failures implements interfaces.Doctor.
func (d *Doctor) Failures(ctx context.Context) []interfaces.Finding {
	tasks, _ := d.Tasks(ctx) // the page's other reads report the cause
	var findings []interfaces.Finding
	if finding, failed := d.Backups.failure(tasks[interfaces.TaskBackup]); failed {
		findings = append(findings, finding)
	}
	if reason := tasks[interfaces.TaskCertificate].Reason; reason != "" {
		findings = append(findings, d.Certificates.Describe(reason))
	}
	return findings
}

// Tasks implements interfaces.Doctor.
func (d *Doctor) Tasks(ctx context.Context) (map[interfaces.Task]interfaces.TaskState, error) {
	states := map[interfaces.Task]interfaces.TaskState{}
	isSetUp := map[interfaces.Task]bool{
		interfaces.TaskBackup:      d.Backups.To.IsSet(),
		interfaces.TaskCertificate: d.Certificates != nil,
	}
	for task := range isSetUp {
		if !isSetUp[task] {
			continue
		}
		state, err := d.Repo.task(ctx, task)
		if err != nil {
			return nil, err
		}
		if task == interfaces.TaskBackup && state.Target != d.Backups.To.Text {
			state = interfaces.TaskState{} // it is about another place
		}
		states[task] = state
	}
	return states, nil
}

// ExamineSettings needs no database.
func ExamineSettings(c config.Config) []interfaces.Finding {
	var findings []interfaces.Finding
	if err := c.CheckServe(); err != nil {
		findings = append(findings, problem(topicSettings, err.Error(), fixSettings))
	}
	for _, text := range slices.Concat(c.Warnings, c.ServeWarnings()) {
		findings = append(findings, warning(topicSettings, text, ""))
	}
	if len(findings) == 0 {
		findings = append(findings, ok(topicSettings, "They are complete and valid."))
	}
	if file, err := os.CreateTemp("", "vvv-doctor-"); err != nil {
		findings = append(findings, problem(topicDisk, "Uploads cannot be kept in TMPDIR: "+err.Error(),
			"Set TMPDIR to a folder that vvv's user may write to."))
	} else {
		_ = file.Close()
		_ = os.Remove(file.Name())
	}
	return findings
}

func (d *Doctor) examineDatabase(ctx context.Context) []interfaces.Finding {
	finding := ok(topicDatabase, "It can be read and written.")
	if err := d.Database.Ping(ctx); err != nil {
		finding = problem(topicDatabase, err.Error(), "Check APP_DATABASE_URL, and that the database is running.")
	} else if err := d.Database.PingWrites(ctx); err != nil {
		finding = problem(topicDatabase, "Forms cannot be stored: "+err.Error(),
			"Check that its disk has free space, and that it is not read-only or locked by another program.")
	}
	if d.Disk == nil {
		return []interfaces.Finding{finding}
	}
	used, free, err := d.Disk(ctx)
	text := fmt.Sprintf("The database holds %s, and its disk has %s free.",
		humanize.IBytes(uint64(used)), humanize.IBytes(uint64(free)))
	disk := ok(topicDisk, text)
	if err != nil {
		disk = problem(topicDisk, err.Error(), "Check that vvv's user may read the database's folder.")
	} else if free < max(used, lowDisk) {
		disk = warning(topicDisk, text, "Free some space or use a larger disk. A backup needs as much as the database.")
	}
	return []interfaces.Finding{finding, disk}
}

func (d *Doctor) examineSite(ctx context.Context) []interfaces.Finding {
	var findings []interfaces.Finding
	for _, text := range d.SiteProblems(ctx) {
		findings = append(findings, problem(topicSite, text, ""))
	}
	return findings
}
