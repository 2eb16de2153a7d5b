//! The MVN back end.
