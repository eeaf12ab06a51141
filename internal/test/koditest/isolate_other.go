//go:build !linux

package koditest

import (
	"context"
	"errors"
	"os/exec"
)

// Isolated is never true without network namespaces.
func Isolated() bool { return false }

// Rerun fails without network namespaces.
func Rerun(context.Context, ...string) error { return errors.New("running Kodi takes Linux") }

func dieWithUs(*exec.Cmd) {}
