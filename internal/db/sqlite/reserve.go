package sqlite

import (
	"math"
	"os"
	"path/filepath"
	"syscall"

	"github.com/vvv-forms/vvv/internal/lib/userfile"
)

const (
	// reserveSize holds the log of one step of a deletion, with room to spare.
	reserveSize = 8 << 20
	// openingRoom is enough for the files that SQLite makes as it opens a database.
	openingRoom = 128 << 10
	unlimited   = math.MaxInt64 / 4
)

// space is what the system allows in a folder, in bytes.
type space struct{ free, total, largestFile int64 }

// spaceIn takes a file system that does not tell its size to be unlimited.
func spaceIn(dir string) space {
	s := space{free: unlimited, total: unlimited, largestFile: unlimited}
	var disk syscall.Statfs_t
	if syscall.Statfs(dir, &disk) == nil && disk.Blocks > 0 {
		block := uint64(disk.Bsize)
		free := disk.Bavail
		if isRoots(dir) {
			free = disk.Bfree
		}
		s.free = int64(min(free*block, unlimited))
		s.total = int64(min(disk.Blocks*block, unlimited))
	}
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit) == nil {
		s.largestFile = int64(min(limit.Cur, unlimited))
	}
	return s
}

// isRoots says that the blocks that a disk keeps for root count. They do not for a user whom root only acts for.
func isRoots(dir string) bool {
	if os.Geteuid() != 0 {
		return false
	}
	owner, _ := userfile.Owner(dir)
	return owner == 0
}

// fullReserve is smaller on a very small disk.
func (s space) fullReserve() int64 { return min(reserveSize, s.total/4, s.largestFile) }

// reserve is a file that only takes up room, whatever else fills the disk.
// Deleting needs room too, for the log, and borrows it from here.
type reserve struct{ database string }

const reserveSuffix = "-reserve"

func (r reserve) path() string { return r.database + reserveSuffix }

// lend frees up to size bytes. If it cannot, the write that needed them reports the full disk.
func (r reserve) lend(size int64) { _ = os.Truncate(r.path(), max(0, fileSize(r.path())-size)) }

// refill takes back as much as there is room for.
func (r reserve) refill() {
	room := spaceIn(filepath.Dir(r.path()))
	size := fileSize(r.path())
	missing := min(room.fullReserve()-size, room.free)
	if missing <= 0 {
		return
	}
	file, err := openBeside(r.database, reserveSuffix, os.O_WRONLY)
	if err != nil {
		return
	}
	defer file.Close()
	if allocate(file, size, missing) != nil {
		_, _ = file.WriteAt(make([]byte, missing), size)
	}
}
