"""What a browser shows. It holds nothing of the recording: it draws the desk's view, and hands actions to the desk."""
