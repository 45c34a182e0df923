"""The files that hold bags, each read from front to back.

``rosbags`` decodes the messages, but its readers need the index at the end of a file. A recorder
that crashed never wrote one, and that is the bag that most needs replaying.
"""
