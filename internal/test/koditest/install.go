package koditest

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
)

const (
	// keyPatience is how long a key may take. Kodi answers before it acts, and loses one that comes as a window opens.
	keyPatience = 3 * time.Second
	// stepPatience is how long a menu, or the unpacking, may take before the installation starts again.
	stepPatience = 30 * time.Second
	installTries = 4
)

// Install goes through Kodi's menus to install the add-on from a zip that lies in its home.
func Install(ctx context.Context, zip string) error {
	var failures error
	for range installTries {
		err := tryInstall(ctx, zip)
		if err == nil {
			return nil
		}
		failures = errors.Join(failures, err)
		_ = Await(ctx, func() error { // the next try says what is still open
			press("Input.ExecuteAction", `{"action":"previousmenu"}`)
			return Expect("Window.IsActive(home) + !System.HasActiveModalDialog")
		})
	}
	return failures
}

func tryInstall(ctx context.Context, zip string) error {
	await := func(check func() error) error {
		ctx, cancel := context.WithTimeout(ctx, stepPatience)
		defer cancel()
		return Await(ctx, check)
	}
	press("GUI.ActivateWindow", `{"window":"addonbrowser"}`)
	for _, step := range []struct{ window, choice string }{
		{"addonbrowser", "Install from zip file"},
		{"filebrowser", "Home folder"},
		{"filebrowser", zip},
	} {
		if err := await(func() error { return moveTo(step.window, step.choice) }); err != nil {
			return err
		}
		press("Input.Select", `{}`)
	}
	return await(func() error { return Expect("System.HasAddon(service.aspectd)") })
}

// moveTo succeeds if the cursor is on the choice. Otherwise it moves the cursor down
// once and fails, so calling it until it succeeds walks through the menu.
func moveTo(window, choice string) error {
	if err := Expect("Window.IsActive(" + window + ")"); err != nil {
		return err
	}
	at := cursor()
	if at == choice {
		return nil
	}
	press("Input.Down", `{}`)
	return fmt.Errorf("the cursor is at %q, not at %q", at, choice)
}

func cursor() string { return strings.Trim(label("System.CurrentControl"), "[]") }

// press sends a key, and waits for the cursor to move and then to rest. It reports no
// failure, because the caller checks where the cursor is afterwards.
func press(method, params string) {
	const rest = 200 * time.Millisecond
	first := cursor()
	_ = Call(method, params, nil)
	last := first
	for limit := time.Now().Add(keyPatience); time.Now().Before(limit); {
		time.Sleep(rest)
		at := cursor()
		if at != first && at == last {
			return
		}
		last = at
	}
}
