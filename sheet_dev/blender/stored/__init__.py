"""What a .blend file keeps."""
