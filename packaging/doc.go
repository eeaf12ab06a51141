// Package packaging holds the service files and the scripts behind make install
// and make dist. Its only Go code is their tests, which make test-dist runs, and
// the check of the manual's links.
package packaging
