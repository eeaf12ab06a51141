// Package manual tests the manual against the programs. The reference must list
// every flag, key, console command and record, and the commands in the guides
// must print what the guides show. So must the reference's examples that are
// marked as checked.
//
// The usage, examples and flags in the reference are copied from --help. After a
// change to any of those, run
//
//	go test ./internal/test/manual -run Flags -update
package manual
