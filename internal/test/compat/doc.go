// Package compat checks that what was released still works. Each folder of
// testdata is named for a release, and holds what that release exported, wrote
// and printed. Run it with "make test-compat".
package compat
