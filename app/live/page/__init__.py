"""What a browser shows. It holds nothing of the recording: it draws the session's view, and hands it actions."""
