// Package scaler computes the rectangles that show part of a coded picture in
// its true shape.
//
// A picture is scaled twice, by the decoder and then by the scaler. Three
// rectangles describe that:
//
//   - The zoom is the part of the coded picture that the decoder takes.
//   - The geo is where the decoder puts that part in its output.
//   - The window is where the scaler puts the decoder's whole output on the display.
//
// [Compute] gives the zoom and the geo for a [Scaling]. [Compose] joins a geo and a
// window, for a board on which one chip does both steps. All arithmetic is in integers.
package scaler
