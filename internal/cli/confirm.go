package cli

import (
	"bufio"
	"context"
	"fmt"
	"strings"
)

// confirm asks before something is destroyed. No answer, as under cron, is a no.
func (p Process) confirm(ctx context.Context, question string) bool {
	_, _ = fmt.Fprint(p.Err, question, " This cannot be undone. [y/N] ")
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
