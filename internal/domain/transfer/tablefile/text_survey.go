package tablefile

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"strings"
	"unicode/utf8"
)

// findings say how well a text fits its encoding.
type findings struct {
	// bad counts what cannot be decoded, and good what is proper UTF-8 beyond ASCII.
	bad, good int
	// firstBad is a line number, and so is firstOdd, which would be nonsense as Windows-1252.
	firstBad, firstOdd int
}

func (t text) survey() (findings, error) {
	var found findings
	var previous rune
	in := t.open()
	isUnicode := strings.HasPrefix(strings.ToUpper(t.name), "UTF") // which may really hold a U+FFFD
	line := 1
	badInARow := 0
	for {
		if plain := readPlain(in, 0, 0); len(plain) > 0 {
			previous = rune(plain[len(plain)-1])
			badInARow = 0
		}
		r, size, err := in.ReadRune()
		switch {
		case err != nil && errors.Is(err, io.EOF):
			return found, nil
		case err != nil:
			return found, err
		case r == utf8.RuneError && (size == 1 || !isUnicode):
			found.bad++
			found.firstBad = cmp.Or(found.firstBad, line)
			badInARow++
			// Cyrillic, Greek and Asian encodings give runs that Western text does not.
			if size == 1 && (badInARow >= 4 || lastByteIsOdd(in, previous)) {
				found.firstOdd = cmp.Or(found.firstOdd, line)
			}
		case r >= utf8.RuneSelf:
			found.good++
			// Windows-1252 is valid UTF-8 now and then, but not for a Latin letter or for punctuation.
			if r < 0x180 || r>>8 == 0x20 {
				found.firstOdd = cmp.Or(found.firstOdd, line)
			}
		case r == '\r', r == '\n' && previous != '\r':
			line++
			badInARow = 0
		default:
			badInARow = 0
		}
		previous = r
	}
}

// lastByteIsOdd reports whether the byte just read would be nonsense as Windows-1252.
func lastByteIsOdd(in *bufio.Reader, previous rune) bool {
	const undefined = "\x81\x8D\x8F\x90\x9D"
	// Of the bytes from 0x80 to 0x9F, Windows-1252 text has only these between
	// small letters. The others are accents in the old Mac and DOS code pages.
	const amidWords = "\x85\x91\x92\x96\x97\x9A\x9C\x9E"
	isSmall := func(r rune) bool { return 'a' <= r && r <= 'z' }

	_ = in.UnreadRune()
	b, _ := in.ReadByte()
	next, _ := in.Peek(1)
	inWord := isSmall(previous) && len(next) == 1 && isSmall(rune(next[0]))
	return strings.IndexByte(undefined, b) >= 0 || inWord && b < 0xA0 && strings.IndexByte(amidWords, b) < 0
}
