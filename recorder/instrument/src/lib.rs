//! Decides where hooks go in a class and puts them there.
