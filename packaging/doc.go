// Package packaging holds the service files and the scripts behind make install
// and make dist. Its only Go code is their tests: run them with make test-dist.
package packaging
