package daemon

import (
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"example.com/aspectd/internal/test/testenv"
)

// raisedThreads counts the daemon's threads, and those that the kernel runs ahead of other programs.
func (p *process) raisedThreads() (raised, all int) {
	p.t.Helper()
	threads, err := os.ReadDir("/proc/" + strconv.Itoa(p.cmd.Process.Pid) + "/task")
	testenv.NoError(p.t, err)
	for _, thread := range threads {
		id, _ := strconv.Atoi(thread.Name())
		attributes, err := unix.SchedGetAttr(id, 0)
		if err != nil {
			continue // the thread has ended
		}
		all++
		if attributes.Policy == unix.SCHED_RR || attributes.Nice < 0 {
			raised++
		}
	}
	return raised, all
}

func (p *process) awaitThreads(what string, reached func(raised, all int) bool) {
	p.t.Helper()
	for !reached(p.raisedThreads()) {
		if p.ctx.Err() != nil {
			p.t.Fatalf("the threads were never %s", what)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func needLeaveToRaise(t *testing.T) {
	t.Helper()
	const check = `[ "$(nice)" = 0 ] && [ "$(nice -n -10 nice)" = -10 ]`
	if exec.CommandContext(t.Context(), "sh", "-c", check).Run() != nil {
		t.Skip("this process may not raise its priority, or has been given one")
	}
}

func TestAFloodOfInputLowersThePriority(t *testing.T) {
	needLeaveToRaise(t)
	p := prepare(t, t.TempDir(), "--input", "-")
	input, err := p.cmd.StdinPipe()
	testenv.NoError(t, err)
	stream, err := os.ReadFile("../testdata/demo.ts")
	testenv.NoError(t, err)
	p.start().dial()
	defer func() { _ = p.cmd.Process.Signal(syscall.SIGTERM) }()
	allRaised := func(raised, all int) bool { return raised == all }
	p.awaitThreads("all raised", allRaised)

	// Packets that are marked as damaged carry no time, so nothing paces them.
	const packetSize, errorFlag = 188, 0x80
	for i := 1; i < len(stream); i += packetSize {
		stream[i] |= errorFlag
	}
	for raised := 1; raised > 0; raised, _ = p.raisedThreads() {
		for range 8 {
			_, err := input.Write(stream)
			testenv.NoError(t, err)
		}
	}
	p.awaitThreads("raised again", allRaised)
}

func TestNormalPriorityRaisesNothing(t *testing.T) {
	needLeaveToRaise(t)
	p := prepare(t, t.TempDir(), "--input", "../testdata/demo.ts", "--normal-priority").start()
	defer func() { _ = p.cmd.Process.Signal(syscall.SIGTERM) }()
	if !p.stdout.Scan() { // the first record comes after the priority has been set
		t.Fatal("no record")
	}
	if raised, all := p.raisedThreads(); raised > 0 {
		t.Errorf("%d of %d threads are raised", raised, all)
	}
}
