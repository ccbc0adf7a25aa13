package transfer

import (
	"fmt"
	"slices"
	"sync"
)

// maxNotesOfAKind keeps a file with thousands of odd columns from burying the other notes.
const maxNotesOfAKind = 10

// notes gathers what the owner should know of an import. A reader adds to it while it reads ahead.
type notes struct {
	mutex sync.Mutex
	// kinds are in the order of their first notes.
	kinds []*noteKind
}

// noteKind is the notes that share a format.
type noteKind struct {
	format   string
	listed   []string
	overflow bool
}

func (n *notes) add(format string, args ...any) {
	note := fmt.Sprintf(format, args...)
	if format == "%s" { // a ready-made sentence is a kind of its own
		format = note
	}
	n.mutex.Lock()
	defer n.mutex.Unlock()
	at := slices.IndexFunc(n.kinds, func(k *noteKind) bool { return k.format == format })
	if at < 0 {
		at = len(n.kinds)
		n.kinds = append(n.kinds, &noteKind{format: format})
	}
	kind := n.kinds[at]
	switch {
	case slices.Contains(kind.listed, note):
	case len(kind.listed) < maxNotesOfAKind:
		kind.listed = append(kind.listed, note)
	default:
		kind.overflow = true
	}
}

func (n *notes) all() []string {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	var all []string
	for _, kind := range n.kinds {
		all = append(all, kind.listed...)
		if kind.overflow {
			more := fmt.Sprintf("There are more cases like the last %d, which are not listed", maxNotesOfAKind)
			all = append(all, more)
		}
	}
	return all
}
