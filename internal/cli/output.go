package cli

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"golang.org/x/term"
)

func (p Process) printMessage(format string, args ...any) {
	_, _ = fmt.Fprintf(p.Err, format+"\n", args...)
}

func (p Process) warn(warnings ...string) {
	for _, warning := range warnings {
		p.printMessage("warning: %s", warning)
	}
}

func (p Process) printResult(result string) error {
	_, err := fmt.Fprintln(p.Out, result)
	return err
}

// printTable prints a row for each item. A visitor's text cannot steer the terminal.
func printTable[T any](p Process, heading string, items []T, row func(T) []string) error {
	w := tabwriter.NewWriter(p.Out, 0, 0, 2, ' ', 0)
	lines := []string{heading}
	for _, item := range items {
		cells := row(item)
		for i, cell := range cells {
			if strings.ContainsAny(cell, "\t\r\n") {
				cell = strconv.Quote(cell)
			}
			cells[i] = escapeControls(cell)
		}
		lines = append(lines, strings.Join(cells, "\t"))
	}
	_, err := fmt.Fprintln(w, strings.Join(lines, "\n"))
	return errors.Join(err, w.Flush())
}

func formatTime(t time.Time, zone *time.Location) string {
	if t.IsZero() {
		return "never"
	}
	return t.In(zone).Format(time.RFC3339)
}

func (p Process) printNote(text string) { p.printMessage("note: %s.", escapeIfTerminal(p.Err, text)) }

// progress rewrites one line of a terminal, and says nothing anywhere else.
func (p Process) progress(format string, args ...any) {
	if isTerminal(p.Err) {
		_, _ = fmt.Fprintf(p.Err, "\r\x1b[K"+format, args...)
	}
}

func (p Process) clearProgress() { p.progress("") }

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// confirm asks before something is destroyed. No answer, as under cron, is a no.
func (p Process) confirm(ctx context.Context, question string) bool {
	return p.ask(ctx, question+" This cannot be undone.")
}

func (p Process) ask(ctx context.Context, question string) bool {
	_, _ = fmt.Fprint(p.Err, question, " [y/N] ")
	answer := p.readLine(ctx)
	if !isTerminal(p.Err) || !strings.HasSuffix(answer, "\n") {
		p.printMessage("")
	}
	answer = strings.ToLower(strings.TrimSpace(answer))
	return answer == "y" || answer == "yes"
}

func errNotConfirmed(done string) error {
	return fmt.Errorf("nothing was %s: answer y, or add --yes", done)
}

// readLine gives "" if there is no input, or if the command is interrupted first.
func (p Process) readLine(ctx context.Context) string {
	read := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(p.In).ReadString('\n') // the last line may lack its end
		read <- line
	}()
	select {
	case line := <-read:
		return line
	case <-ctx.Done():
		return ""
	}
}

// escapeIfTerminal leaves text exact for a pipe or a file, and makes it harmless for a terminal.
func escapeIfTerminal(w io.Writer, text string) string {
	if isTerminal(w) {
		return escapeControls(text)
	}
	return text
}

// escapeControls spells out, as JSON would, whatever could steer a terminal or reorder what it shows.
func escapeControls(text string) string {
	var shown strings.Builder
	for i, r := range text {
		isLayout := r == '\n' || r == '\t' || strings.HasPrefix(text[i:], "\r\n")
		if !isLayout && unicode.In(r, unicode.Cc, unicode.Bidi_Control) {
			fmt.Fprintf(&shown, `\u%04x`, r)
		} else {
			shown.WriteRune(r)
		}
	}
	return shown.String()
}

// escapingWriter passes on whole lines, so that no character is judged in halves.
type escapingWriter struct {
	out     io.Writer
	pending []byte
}

func (w *escapingWriter) Write(p []byte) (int, error) {
	end := bytes.LastIndexByte(p, '\n') + 1
	w.pending = append(w.pending, p[:end]...)
	if end > 0 {
		if err := w.flush(); err != nil {
			return 0, err
		}
	}
	w.pending = append(w.pending, p[end:]...)
	return len(p), nil
}

func (w *escapingWriter) flush() error {
	_, err := io.WriteString(w.out, escapeControls(string(w.pending)))
	w.pending = w.pending[:0]
	return err
}
