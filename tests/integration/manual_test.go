package integration

import (
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/vvv-forms/vvv/tests/harness"
)

// tunnelTo gives a proxy that leads every host to one address, so that a command can be given a real domain.
func tunnelTo(t *testing.T, address string) string {
	proxy, _ := Upstream(t, func(w http.ResponseWriter, _ *http.Request) {
		if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
			_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\n\r\n")
			(&relay{target: address}).pass(conn)
		}
	})
	return proxy
}

// The browser tests follow the other guides.
func TestGuideToGoingLive(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	a, r := newAuthority(t, ninetyDays), NewReader(t, "going-live")
	r.Env = append(r.Env, a.settings...)
	r.Write("dist/index.html", `<form name="contact" data-vvv><input name="message"></form>`)
	token := regexp.MustCompile(`vvv_\w{20,}`).FindString(r.FollowTo("4."))
	require.Contains(t, r.Shown, "\nExecStart=/usr/local/bin/vvv serve\n")
	a.spawn(r.Server)
	a.serial(r.Server, "www.example.com")
	r.Env = append(r.Env, "VVV_TOKEN="+token, "HTTPS_PROXY="+tunnelTo(t, httpsAddress(r.Server)))
	assert.Contains(t, r.FollowTo("5."), "It is live at https://example.com")
	answer, err := a.clientOf(r.Server).PostForm("https://example.com/", url.Values{"form-name": {"contact"}, "message": {"We are live"}})
	require.NoError(t, err)
	require.NoError(t, answer.Body.Close())
	r.Mailbox.Await(t, "We are live")
	Eventually(t, "there is a backup", func() bool { return strings.Contains(r.Try("", "doctor").Out, "The last backup was made") })
	assert.Contains(t, r.Finish(), "The certificate for example.com expires")
}

func TestGuideToHostingClientsSites(t *testing.T) {
	skipOnPostgres(t)
	t.Parallel()
	a, r := newAuthority(t, ninetyDays), NewReader(t, "client-sites")
	r.Env = append(r.Env, a.settings...)
	a.http.leadTo(func() string {
		r.FollowTo("2.")
		return httpAddress(r.Server)
	})
	assert.Contains(t, r.FollowTo("3."), "https://yoga.example")
	a.serial(r.Server, "yoga.example")
	answer, err := a.clientOf(r.Server).PostForm("https://www.yoga.example/",
		url.Values{"form-name": {"contact"}, "email": {"bo@example.com"}, "message": {"One mat, please"}})
	require.NoError(t, err)
	require.NoError(t, answer.Body.Close())
	mail := r.Mailbox.Await(t, "One mat, please")
	assert.Equal(t, []string{"hi@yoga.example", "ann@yoga.example"}, []string{mail.From, mail.To})

	r.FollowTo("4.")
	assert.Contains(t, r.Mailbox.Await(t, "Choose a password").Text, "https://yoga.example")
	Eventually(t, "there is a backup", func() bool { return !strings.Contains(r.Run("site", "list"), "never") })
	printed := r.Finish()
	assert.Regexp(t, `yoga +yoga.example,www.yoga.example +1 `, printed)
	assert.Contains(t, printed, "yoga: Site: It has no problem of its own.")
}

var (
	markdownCode    = regexp.MustCompile("(?s)```.*?```")
	markdownLink    = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	markdownHeading = regexp.MustCompile(`(?m)^#+ (.+)`)
	notInAnchor     = regexp.MustCompile(`[^\pL\pN _-]`)
)

func proseOf(t *testing.T, page string) string {
	text, err := os.ReadFile(page)
	require.NoError(t, err)
	return markdownCode.ReplaceAllString(string(text), "")
}

func anchorsOf(t *testing.T, page string) (anchors []string) {
	for _, heading := range markdownHeading.FindAllStringSubmatch(proseOf(t, page), -1) {
		anchors = append(anchors, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return anchors
}

// Links to other sites are not fetched.
func TestEveryLinkOfTheManualLeadsSomewhere(t *testing.T) {
	t.Parallel()
	const readme = "../../README.md"
	reference, _ := filepath.Glob("../../docs/*.md")
	inFolders, _ := filepath.Glob("../../docs/*/*")
	files := slices.Concat([]string{readme}, reference, inFolders)
	require.NotEmpty(t, inFolders)
	linked := map[string]bool{readme: true}
	for _, page := range files {
		if filepath.Ext(page) != ".md" {
			continue
		}
		for _, link := range markdownLink.FindAllStringSubmatch(proseOf(t, page), -1) {
			target, err := url.Parse(link[1])
			require.NoError(t, err, page)
			if target.Scheme == "https" && target.Host != "" {
				continue
			}
			file := page
			if target.Path != "" {
				file = filepath.Join(filepath.Dir(page), target.Path)
			}
			if assert.FileExists(t, file, "%s links to %s", page, target) && target.Fragment != "" {
				assert.Contains(t, anchorsOf(t, file), target.Fragment, "%s links to %s", page, target)
			}
			linked[file] = linked[file] || page == readme || filepath.Ext(file) != ".md"
		}
	}
	for _, file := range files {
		assert.True(t, linked[file], "%s is not in the README's contents, or is a picture that no page shows", file)
	}
}
