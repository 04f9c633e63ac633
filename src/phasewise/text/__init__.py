"""Text in and out: decoding users' files, writing CSV, and words for messages."""
