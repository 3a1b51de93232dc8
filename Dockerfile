FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore

WORKDIR /src
COPY requirements.lock ./
RUN pip install --require-hashes --no-deps --requirement requirements.lock

COPY pyproject.toml README.md LICENSE ./
COPY thrustarc thrustarc
COPY app app
COPY worker worker
COPY solver solver
COPY examples examples
RUN pip install --no-deps . && useradd --create-home --uid 10001 thrustarc

USER 10001
WORKDIR /home/thrustarc
# Compiles the solver's loops now, and not at the start of each container.
RUN python -c "from solver.transfer.solve import warm_up; warm_up()"
# The container's loopback cannot be published. Listening beyond it needs THRUSTARC_API_KEYS.
ENV THRUSTARC_HOST=0.0.0.0
EXPOSE 8000
CMD ["thrustarc", "serve"]
