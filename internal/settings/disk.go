package settings

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
)

// maxAside bounds the files set aside; after that the last one is replaced.
const maxAside = 20

// setAside renames a damaged file, and returns its new name.
func setAside(path string) (string, error) {
	aside := path + ".corrupt"
	for n := 2; n <= maxAside; n++ {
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

// replace puts data at path whole or not at all. The draft has a fixed name, so
// that kills leave no pile of them.
func replace(path string, data []byte) error {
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
