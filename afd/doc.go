// Package afd decides how to show a broadcast picture.
//
// A broadcast says whether its frames are 4:3 or 16:9. It may add an Active Format
// Description (AFD, ETSI TS 101 154, annex B), a code that says which part of the
// frame holds the picture. A [Format] holds both.
//
// A [Table] is written for one kind of television, and gives an [Action] for every
// format. [LoadTable] opens a built-in table or a file. [Table.PlanFor] adds the
// viewer's choices and the board's limits, and returns a [Plan]: the rectangles, the
// WSS mode and the pin 8 voltage for the board.
//
// Nothing here touches hardware or a clock.
package afd
