"""The airinterp service: its Django project and apps."""
