package settings

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
)

// maxDamagedFiles is how many damaged files are kept. After that, the last one is overwritten.
const maxDamagedFiles = 20

// setAside renames a damaged file, and returns its new name.
func setAside(path string) (string, error) {
	aside := path + ".corrupt"
	for n := 2; n <= maxDamagedFiles; n++ {
		if _, err := os.Lstat(aside); err != nil {
			break
		}
		aside = path + ".corrupt." + strconv.Itoa(n)
	}
	if err := os.Rename(path, aside); err != nil {
		return "", err
	}
	return aside, nil
}

// replaceFile writes a file atomically, by renaming a draft. The draft has a fixed name, so
// that a daemon that is killed again and again leaves only one behind.
func replaceFile(path string, data []byte) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	draft, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640)
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	_ = folder.Sync() // some flash file systems cannot sync a folder
	return nil
}
