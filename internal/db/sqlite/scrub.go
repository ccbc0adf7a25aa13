package sqlite

import (
	"bufio"
	"bytes"
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"os"
	"slices"
)

// secure_delete overwrites a row where it is. But when SQLite moves rows between pages, it leaves
// copies in the pages' unused middles. Every changed page passes through the write-ahead log, so
// blanking those in the log before each checkpoint keeps all such copies out of the file.
// The layouts are from https://sqlite.org/fileformat.html.
const (
	walHeaderSize   = 32
	frameHeaderSize = 24
	leafHeaderSize  = 8
	// tableLeaf is the first byte of a page that holds rows.
	tableLeaf = 13
	// A page of another kind may start with a page's number, which from here on can look like tableLeaf.
	maxScrubbedPages = tableLeaf << 24
)

// unusedSpace gives the part of a page between its rows and the pointers to them, if it holds rows.
func unusedSpace(page []byte) []byte {
	if len(page) < leafHeaderSize || page[0] != tableLeaf {
		return nil
	}
	start := leafHeaderSize + 2*int(binary.BigEndian.Uint16(page[3:]))
	end := int(binary.BigEndian.Uint16(page[5:]))
	if start > end || end > len(page) {
		return nil
	}
	return page[start:end]
}

func hasStaleBytes(page []byte) bool {
	unused := unusedSpace(page)
	return bytes.Count(unused, []byte{0}) < len(unused)
}

// stalePages lists the pages of which the log has a version with stale bytes.
func stalePages(walPath string) ([]uint32, error) {
	file, err := os.Open(walPath) // SQLite has no locks on this file for a close to drop
	if err != nil {
		return nil, err
	}
	defer file.Close()
	wal := bufio.NewReaderSize(file, 64<<10)
	header := make([]byte, walHeaderSize)
	_, err = io.ReadFull(wal, header)
	frame := make([]byte, frameHeaderSize+min(binary.BigEndian.Uint32(header[8:]), 64<<10))
	stale := map[uint32]struct{}{}
	for err == nil {
		_, err = io.ReadFull(wal, frame)
		// A frame with another salt is left from before the last checkpoint.
		if err != nil || !bytes.Equal(frame[8:16], header[16:24]) {
			break
		}
		if hasStaleBytes(frame[frameHeaderSize:]) {
			stale[binary.BigEndian.Uint32(frame)] = struct{}{}
		}
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return slices.Sorted(maps.Keys(stale)), err
}

// scrub blanks the unused space of pages, in one transaction.
func scrub(ctx context.Context, conn *sql.Conn, pages []uint32) error {
	count, err := pragma(ctx, conn, "page_count")
	if err != nil || count >= maxScrubbedPages {
		return err
	}
	err = scrubAndCommit(ctx, conn, pages)
	if err != nil {
		_, _ = conn.ExecContext(ctx, "ROLLBACK") // SQLite may have done so already
	}
	return err
}

func scrubAndCommit(ctx context.Context, conn *sql.Conn, pages []uint32) error {
	if _, err := conn.ExecContext(ctx, "BEGIN IMMEDIATE"); err != nil {
		return err
	}
	for _, page := range pages {
		if err := scrubPage(ctx, conn, int64(page)); err != nil {
			return err
		}
	}
	_, err := conn.ExecContext(ctx, "COMMIT")
	return err
}

func scrubPage(ctx context.Context, conn *sql.Conn, number int64) error {
	var page []byte
	err := conn.QueryRowContext(ctx, "SELECT data FROM sqlite_dbpage WHERE pgno = ?", number).Scan(&page)
	if errors.Is(err, sql.ErrNoRows) {
		return nil // the file has shrunk
	}
	if err != nil || !hasStaleBytes(page) {
		return err
	}
	clear(unusedSpace(page))
	_, err = conn.ExecContext(ctx, "UPDATE sqlite_dbpage SET data = ? WHERE pgno = ?", page, number)
	return err
}

// scrubFile is for a database that was written with no log, and that no connection uses.
func scrubFile(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	count := fileSize(path) / pageSize
	if count >= maxScrubbedPages {
		return nil
	}
	pages := bufio.NewReaderSize(file, 256<<10)
	page := make([]byte, pageSize)
	for number := range count {
		if _, err := io.ReadFull(pages, page); err != nil {
			return err
		}
		if !hasStaleBytes(page) {
			continue
		}
		clear(unusedSpace(page))
		if _, err := file.WriteAt(page, number*pageSize); err != nil {
			return err
		}
	}
	return nil
}
