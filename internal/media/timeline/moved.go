// Package timeline has moved to internal/timeline.
package timeline

import "example.com/aspectd/internal/timeline"

// Timeline is timeline.Timeline.
type Timeline = timeline.Timeline
