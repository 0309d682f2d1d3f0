"""What the frames of a sweep share: their settings, their warnings, their files and the record of them."""
