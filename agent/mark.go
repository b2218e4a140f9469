package agent

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"coppice/hal"
)

// mark is a copy of the seal, in a file that is in memory. A checkpoint that names
// it needs both. So to unseal costs a write to memory, where the bridge's own seal takes a
// transaction, which at each hop is a sixth of a fail-over. A file on a disk could hold up a BPDU.
type mark struct {
	path string
	file *os.File
	conn syscall.RawConn
}

// openMark returns nil unless the file is in memory, and this user's alone.
func openMark(path string) *mark {
	var system unix.Statfs_t
	if path == "" || unix.Statfs(filepath.Dir(path), &system) != nil || system.Type != unix.TMPFS_MAGIC {
		return nil
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|unix.O_NOFOLLOW, 0o600)
	if err != nil {
		return nil
	}
	var stat unix.Stat_t
	conn, err := file.SyscallConn()
	if errors.Join(err, unix.Fstat(int(file.Fd()), &stat)) != nil || stat.Mode != unix.S_IFREG|0o600 || int(stat.Uid) != os.Geteuid() || stat.Nlink != 1 {
		_ = file.Close() // Nothing has been written.
		return nil
	}
	return &mark{path, file, conn}
}

// set reports whether it has worked. It does not tell the scheduler of its call, which never waits.
func (m *mark) set(seal hal.Seal) (done bool) {
	return m != nil && m.conn.Control(func(fd uintptr) {
		size, _, _ := unix.RawSyscall6(unix.SYS_PWRITE64, fd, uintptr(unsafe.Pointer(&seal)), unsafe.Sizeof(seal), 0, 0, 0) //nolint:gosec // It takes a pointer.
		done = size == unsafe.Sizeof(seal)
	}) == nil && done
}

// bears reports whether this is the mark at path, and has the seal.
func (m *mark) bears(path string, seal hal.Seal) bool {
	var content [8]byte
	if m == nil || m.path != path {
		return false
	}
	_, err := m.file.ReadAt(content[:], 0)
	return err == nil && hal.Seal(binary.NativeEndian.Uint64(content[:])) == seal
}

func (m *mark) close() {
	if m != nil {
		_ = m.file.Close() // It holds nothing unwritten.
	}
}
