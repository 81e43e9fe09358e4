//! Tables: their formats, the roles of their columns, and the laws that they show.

mod reading;
