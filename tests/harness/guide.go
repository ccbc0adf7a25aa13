package harness

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var (
	// codeBlock has the paragraph before it, its language and its text.
	codeBlock = regexp.MustCompile("(?s)((?:[^\n]+\n)*)\n```(\\w+)\n(.*?)```\n")
	saveAs    = regexp.MustCompile("(?i)save\\s+this\\s+as\\s+`([^`]+)`")
	addToEnv  = regexp.MustCompile("(?i)add\\s+th\\w+\\s+lines?\\s+to\\s+`\\.env`")
)

// Reader follows the manual's guides as they are written, in a folder of its own.
// Only vvv's port and the mail server are others, on loopback.
type Reader struct {
	*Server
	Mailbox *Mailbox
	// Shown is the last block that is neither a command nor a file to save.
	Shown   string
	address string
	unread  string
}

// NewReader opens a page of docs/guides. The test fails if it is not followed to its end.
func NewReader(t testing.TB, guide string) *Reader {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	r := &Reader{Server: &Server{T: t, Dir: t.TempDir(), Log: &Buffer{}}, Mailbox: NewMailbox(t), address: listener.Addr().String()}
	require.NoError(t, listener.Close())
	r.Env = []string{"PATH=" + filepath.Dir(Binary(t)) + ":" + os.Getenv("PATH"), "APP_SERVER_PORT=" + r.address}
	t.Cleanup(func() {
		r.Stop()
		require.NotContains(t, r.unread, "```", "the test leaves part of the guide out")
	})
	r.Open(guide)
	return r
}

// Open goes on with another guide, in the same folder.
func (r *Reader) Open(guide string) {
	require.NotContains(r.T, r.unread, "```")
	text, err := os.ReadFile("../../docs/guides/" + guide + ".md")
	require.NoError(r.T, err)
	r.unread = strings.NewReplacer(
		"127.0.0.1:8080", r.address, "https://new.example.com", "http://"+r.address,
		"user:password@smtp.example.com:587", r.Mailbox.Address,
	).Replace(string(text))
}

// Finish follows the rest of the guide, and gives what its commands printed.
func (r *Reader) Finish() string {
	r.T.Helper()
	text := r.unread
	r.unread = ""
	return r.follow(text)
}

// FollowTo is Finish, but stops before a heading.
func (r *Reader) FollowTo(heading string) string {
	r.T.Helper()
	text, rest, found := strings.Cut(r.unread, "\n## "+heading)
	require.True(r.T, found, heading)
	r.unread = rest
	return r.follow(text)
}

// OwnersToken is read where the guides say.
func (r *Reader) OwnersToken() string {
	return regexp.MustCompile(`(?m)^VICI=(.+)`).FindStringSubmatch(r.read(".env"))[1]
}

func (r *Reader) read(name string) string {
	content, err := os.ReadFile(filepath.Join(r.Dir, name))
	require.NoError(r.T, err)
	return string(content)
}

func (r *Reader) follow(text string) (printed string) {
	r.T.Helper()
	for _, block := range codeBlock.FindAllStringSubmatch(text, -1) {
		introduction, language, code := block[1], block[2], block[3]
		file := saveAs.FindStringSubmatch(introduction)
		switch {
		case language == "sh":
			printed += r.shell(code)
		case addToEnv.MatchString(introduction):
			r.Write(".env", r.read(".env")+code)
		case file != nil && filepath.IsLocal(file[1]):
			r.Write(file[1], code)
		default:
			r.Shown = code
		}
	}
	return printed
}

// shell runs commands, and stays in the folder that they end in. Those that need root are only parsed.
func (r *Reader) shell(commands string) string {
	r.T.Helper()
	if strings.Contains(commands, "sudo") {
		require.NoError(r.T, exec.Command("bash", "-n", "-c", commands).Run(), commands)
		return ""
	}
	commands, serves := strings.CutSuffix(commands, "vvv serve\n")
	cmd := exec.Command("bash", "-e", "-o", "pipefail", "-c", commands+`printf '\0%s' "$PWD"`)
	cmd.Dir, cmd.Env = r.Dir, r.Env
	output, err := cmd.CombinedOutput()
	require.NoError(r.T, err, "%s%s", commands, output)
	printed, dir, _ := strings.Cut(string(output), "\x00")
	r.Dir = dir
	if serves {
		r.Stop()
		r.Spawn()
	}
	return printed
}
