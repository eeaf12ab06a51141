package input

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// playerSearch finds out from /proc whether another program has an adapter's front end or
// demux open. The driver does not say.
type playerSearch struct {
	link     string // the descriptor by which such a program was last seen, as /proc/PID/fd/N
	absent   bool   // it has been seen, and the last search did not find it
	searched time.Time
}

// everSeen reports whether such a program has ever been seen.
func (u *playerSearch) everSeen() bool { return u.link != "" }

// gone reports whether there was such a program, and is none now. counts picks out the adapter's
// device files. Other users' programs can be seen only with the privilege to trace them.
func (u *playerSearch) gone(now time.Time, counts func(path string) bool) bool {
	uses := func(link string) bool {
		target, _ := os.Readlink(link)
		return counts(target)
	}
	if u.everSeen() && !u.absent && uses(u.link) {
		return false
	}
	// Scanning /proc is slow. Until a player has been found once, scan less often.
	var interval time.Duration
	switch {
	case !u.everSeen():
		interval = 3 * time.Second
	case u.absent:
		interval = 700 * time.Millisecond
	}
	if now.Sub(u.searched) < interval {
		return u.absent
	}
	u.searched = now
	links, _ := filepath.Glob("/proc/[0-9]*/fd/*")
	own := "/proc/" + strconv.Itoa(os.Getpid()) + "/"
	for _, link := range links {
		if !strings.HasPrefix(link, own) && uses(link) {
			u.link, u.absent = link, false
			return false
		}
	}
	u.absent = u.everSeen()
	return u.absent
}
