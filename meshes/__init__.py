"""Files and shapes in, a sound curved surface out."""
