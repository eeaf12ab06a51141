//go:build !unix

package memo

import "io/fs"

// Here a file's mode does not say who may write to it.
func onlyOurs(fs.FileInfo) bool { return true }
