// Package judge says whether a viewer sees the right picture.
//
// It measures the test card on the television's screen, and holds that against
// what the AFD code means and what the viewer asked for. It knows nothing of
// action tables or of how the firmware works out its rectangles, and a test
// keeps it so.
package judge
