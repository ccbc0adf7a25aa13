package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/vvv-forms/vvv/internal/app"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

type doctorCmd struct{}

func (doctorCmd) Run(ctx context.Context, p Process) error {
	var findings []interfaces.Finding
	if c, err := p.serverConfig(); err != nil {
		findings = append(findings, interfaces.Finding{
			Level: interfaces.LevelProblem, Topic: "Settings", Text: err.Error(),
			Fix: "Correct that in .env or the environment, and run vvv doctor again.",
		})
	} else {
		p.progress("Checking…")
		findings = app.Examine(ctx, c, p.site)
		// A server may have lost a file, or have other limits than this command.
		if p.site == "" && errors.Is(askServer(ctx, c), errNotStoring) {
			findings = append(findings, interfaces.Problem("Server", "The running vvv cannot store forms.",
				"If no other line says why, its log does. A restart may be all that it needs."))
		}
		p.clearProgress()
	}
	const indent = "\n         "
	var lines []string
	var verdict error
	for _, finding := range findings {
		text := strings.Split(finding.Text, "\n")
		if finding.Fix != "" {
			text = append(text, "Fix: "+finding.Fix)
		}
		for i := range text {
			text[i] = escapeIfTerminal(p.Out, text[i]) // it may quote another server
		}
		lines = append(lines, fmt.Sprintf("%-8s %s: %s", finding.Level, finding.Topic, strings.Join(text, indent)))
		if finding.Level == interfaces.LevelProblem {
			verdict = errors.New("something that is set up does not work: see the lines marked problem")
		}
	}
	return errors.Join(p.printResult(strings.Join(lines, "\n")), verdict)
}
