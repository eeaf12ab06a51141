//go:build unix

package memo

import (
	"io/fs"
	"os"
	"syscall"
)

const writableByOthers = 0o022

func onlyOurs(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && int(stat.Uid) == os.Geteuid() && info.Mode()&writableByOthers == 0
}
