"""Downloads Settlement Days from Elexon's Insights API into a folder that `load` can read.

`fetch` runs a download, a day at a time. `insights` says which requests a day needs, and how to
judge the replies. `client` sends each request, with retries, through the proxy and certificate
settings in `network`. `folder` saves the replies, and records which of them are final.
"""
