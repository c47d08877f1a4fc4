FROM python:3.12-slim
RUN pip install --no-cache-dir 'confluent-kafka>=2,<3'
COPY feeder.py /feeder.py
USER nobody
ENTRYPOINT ["python", "-u", "/feeder.py"]
