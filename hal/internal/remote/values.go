package remote

import (
	"encoding/json"

	"example.com/aspectd/scaler"
)

// Decode returns the zero T for a value that is absent or of another type.
func Decode[T any](data json.RawMessage) (value T) {
	if json.Unmarshal(data, &value) != nil {
		return *new(T)
	}
	return value
}

// Within returns the value if it is in range, and otherwise 0, which stands for unknown.
func Within(value, least, most float64) float64 {
	if value < least || value > most {
		return 0
	}
	return value
}

// Usable returns the size if a picture can have it, and otherwise the zero size.
func Usable(size scaler.Size) scaler.Size {
	if min(size.W, size.H) < 1 || max(size.W, size.H) > scaler.MaxSide {
		return scaler.Size{}
	}
	return size
}
