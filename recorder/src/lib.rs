//! Records JVMs as trace programs and replays findings.
