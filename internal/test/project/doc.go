// Package project has only tests, of the rules that hold for the source as a
// whole: who imports whom, what is exported, and how conditions are written.
package project
