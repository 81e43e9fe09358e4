//! askey inside an application.

mod attachments;
mod control;
mod evaluation;
mod export;
mod own_law;
mod serial;
