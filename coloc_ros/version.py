"""The release. package.xml has the same number, and a test holds the two together."""

VERSION = "0.3.0"
