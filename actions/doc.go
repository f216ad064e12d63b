// Package actions is the authority of an M-Instance: a [World] and the Process
// Actions (PAs) of MMM-TEC V2.2 that change it.
//
// A World is deterministic and does no I/O. Its owner gives it a typed
// [Request] and the time, and takes back a [Response], the [Event]s to tell
// watchers and the [Record]s to store. Only one goroutine may use it at a time.
//
//	out := world.Apply(&actions.Request{Process: "alice", Action: &actions.Move{Item: "crate", To: spatial.At(4, 0, 0)}}, now)
//	store.Commit(world.Changes()) // before the Response is sent, if out.Durable
//	publish(world.Events())
//
// Each action has a file of its own and a row in table.go.
package actions
